"""The first screen: the headline outputs as numbers, sentences and pictures."""

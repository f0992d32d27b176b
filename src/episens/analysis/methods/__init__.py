"""One module a method. Each ends with its declaration, `METHOD`, which everything else reads."""

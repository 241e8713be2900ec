"""One module for each code family. Importing a module registers its family."""

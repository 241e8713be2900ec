"""One module for each code family. Importing a module offers its cores."""

"""The manual, with the code that generates parts of it and builds it as a site."""

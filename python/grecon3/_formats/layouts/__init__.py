"""One module for each layout: it reads as a recipe says, guessing nothing, and writes."""

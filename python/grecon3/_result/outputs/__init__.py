"""What is made of a result for people: lists, pictures, the workbook and the page."""

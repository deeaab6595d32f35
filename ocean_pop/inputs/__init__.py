"""Files in; arrays in our one convention out."""

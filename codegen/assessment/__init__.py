"""The reliability of given designs, and the opponent that searches a check for its least reliable one."""

"""The colours of plots and of the workbook's charts. They stand apart from Matplotlib, which is slow to import."""

# Those of Okabe and Ito, which stay apart in colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f7f7f")
BLACK = "#1a1a1a"

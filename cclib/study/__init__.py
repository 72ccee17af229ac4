"""What a study is: its scenario, its schemes, and the table of built-in schemes."""

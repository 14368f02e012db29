"""SimBench's folders of CSV files."""

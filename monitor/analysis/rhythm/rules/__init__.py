"""The alarm rules, one a file. Each is a `Rule`, and `RhythmAnalyzer` lists them."""

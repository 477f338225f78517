"""What `test_every_input` changes, and how it runs a great many changed systems at once."""

"""Each disclosure as data, with no layout and no language. `contents.NOTES` lists them."""

"""The field manual. `pages` turns a layout into sections; `markdown` and `site` write them out."""

"""Pages of text, such as an About page. This plugin stands for Omeka's Simple Pages."""

"""The geometry of each chart. The templates in templates/charts draw it as SVG."""

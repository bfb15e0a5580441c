"""Maps of an account: the judged track, and what was marked or doubted along it. Pages and PDF draw them."""

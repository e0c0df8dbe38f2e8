"""Charts, the report and the app, in English and Japanese."""

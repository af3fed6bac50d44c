"""Builds the site, notebooks, exercise sheets and PDF from the chapters. Not installed."""

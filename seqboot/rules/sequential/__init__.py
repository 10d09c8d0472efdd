"""Tests that look after every observation or batch, with bounds from a formula."""

"""The Explain page's choices and views."""

"""What Pontryagin's principle derives from a model, and the code that is generated for it."""

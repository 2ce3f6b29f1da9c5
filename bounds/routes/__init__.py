"""Finding the routes in a plain program, and separating their cuts."""

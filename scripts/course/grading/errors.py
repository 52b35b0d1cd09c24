"""The exception that the course kit raises for a user's mistake."""


class CourseError(Exception):
    """A mistake that the user can put right; shown without a traceback."""

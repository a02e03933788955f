"""Marked work for the first course, with numbers drawn from a seed. book/course/homework.md is its manual."""

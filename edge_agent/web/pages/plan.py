"""The Plan page."""

from flask import Blueprint

routes = Blueprint("plan", __name__)

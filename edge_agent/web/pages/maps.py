"""The Map page."""

from flask import Blueprint

routes = Blueprint("maps", __name__)

"""The Review page."""

from flask import Blueprint

routes = Blueprint("review", __name__)

"""The Voyages page."""

from flask import Blueprint

routes = Blueprint("voyages", __name__)

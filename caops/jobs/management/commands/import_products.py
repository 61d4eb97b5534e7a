from caops import reader

from ._importing import ImportCommand


class Command(ImportCommand):
    help = "Store a file of products."
    layout = reader.PRODUCTS

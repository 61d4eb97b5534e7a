from caops import reader

from ._importing import ImportCommand


class Command(ImportCommand):
    help = "Store a file of series, with their settlement prices and open interest."
    layout = reader.SERIES

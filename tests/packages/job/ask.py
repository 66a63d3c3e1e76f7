"""Loads sightings, and prints each query's results as JSON. Usage: ask.py ADDRESS FILE QUERY..."""

import csv
import json
import sys
from datetime import datetime

import pastdb

address, sightings, *queries = sys.argv[1:]
with pastdb.connect(address) as db:
    with db.writer() as writer, open(sightings) as file:
        for row in csv.DictReader(file):
            writer.set_location(row["location"], lat=float(row["lat"]), lon=float(row["lon"]))
            writer.add_edge(row["object"], row["time"], row["location"])
    for query in queries:
        print(json.dumps(db.query(query).to_list(), default=datetime.isoformat))

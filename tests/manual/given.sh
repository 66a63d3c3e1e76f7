#!/bin/sh
# Makes the files that a page's reader is taken to have. Usage: given.sh PAGE
set -eu

shoppers() {
  pastdb generate shoppers given --objects 100 --locations 10 --days 120
}

database() {
  shoppers
  pastdb import db given/events.csv --locations given/locations.csv
}

case "$1" in
  README.md)
    shoppers
    cp given/events.csv sightings.csv
    pastdb generate plates - --objects 20 --days 1 > events.csv ;;
  docs/architecture.md | docs/console.md | docs/safety.md | docs/shell.md)
    database ;;
esac

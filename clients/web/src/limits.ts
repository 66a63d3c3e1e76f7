/** Rows of one result. A browser cannot scroll a table that is many times taller. */
export const MOST_ROWS = 200_000;

/** Results with more field names than this are shown whole, in one column. */
export const MOST_COLUMNS = 100;

/** So that a request for coordinates stays below the server's limit, even with the longest keys. */
export const KEYS_IN_A_LOOKUP = 10_000;

/** A database with more locations has none drawn behind its results. */
export const MOST_BACKDROP_PLACES = 30_000;

/** With more places in view, the map shows their density. */
export const MOST_DOTS = 3_000;

/** One path for each colour. With more objects, sightings are drawn as places. */
export const MOST_PATHS = 6;

/** Arcs or pairs of sightings in view. The first ones in the result are drawn. */
export const MOST_LINKS = 500;

/** A longer path is unreadable and slow to draw, so only its places are shown. */
export const MOST_PATH_PIXELS = 600_000;

/** Queries that the browser remembers for each user. */
export const MOST_HISTORY = 100;

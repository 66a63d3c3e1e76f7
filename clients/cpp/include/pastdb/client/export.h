#pragma once

// Marks what the shared library shows.
#define PASTDB_EXPORT __attribute__((visibility("default")))

#pragma once

// Marks the symbols that the shared library exports.
#define PASTDB_EXPORT __attribute__((visibility("default")))

#include "model/cell_grid.h"

#include "base/error.h"
#include "model/limits.h"
#include "model/units.h"

namespace pastdb {

double ParseCellMetres(std::string_view text, std::string_view what) {
  const double metres = ParseMetres(text, what);
  if (metres < limits::kMinCellMetres || metres > limits::kMaxCellMetres) {
    FailInput("{} must be from {}m to {}km", what, limits::kMinCellMetres,
              limits::kMaxCellMetres / 1000);
  }
  return metres;
}

}  // namespace pastdb

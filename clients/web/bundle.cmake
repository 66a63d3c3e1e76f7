# Fetches the console's libraries and bundles it. Sets console_folder and console_files.

find_program(NODE NAMES node nodejs)
find_program(NPM npm)
if(NOT NODE OR NOT NPM)
  message(FATAL_ERROR "The web console needs Node.js and npm. Install them, or build without it: "
                      "-DPASTDB_CONSOLE=OFF, or make pastdb PASTDB_CONSOLE=OFF")
endif()

set(web ${CMAKE_CURRENT_LIST_DIR})
set(console_folder ${PROJECT_BINARY_DIR}/console)
set(console_files index.html console.js console.css icon.svg world.json licenses.txt)
list(TRANSFORM console_files PREPEND ${console_folder}/)
file(GLOB_RECURSE console_sources CONFIGURE_DEPENDS ${web}/src/*)

add_custom_command(OUTPUT ${web}/node_modules/.package-lock.json
  COMMAND ${NPM} ci --include=dev --ignore-scripts --loglevel=error
  DEPENDS ${web}/package.json ${web}/package-lock.json
  WORKING_DIRECTORY ${web}
  COMMENT "Fetching the console's libraries")
add_custom_command(OUTPUT ${console_files}
  COMMAND ${NODE} bundle.js ${console_folder}
  DEPENDS ${web}/node_modules/.package-lock.json ${web}/bundle.js ${web}/tsconfig.json ${console_sources}
  WORKING_DIRECTORY ${web}
  COMMENT "Bundling the console")

# The program is not built unless every include keeps to the order in folders.cmake.
include(${CMAKE_CURRENT_LIST_DIR}/folders.cmake)
set(patterns "")
foreach(top IN LISTS tops)
  list(APPEND patterns ${top}/*.h ${top}/*.cpp)
endforeach()
file(GLOB_RECURSE checked CONFIGURE_DEPENDS ${patterns})
add_custom_command(OUTPUT includes.checked
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_LIST_DIR}/check_includes.cmake
  COMMAND ${CMAKE_COMMAND} -E touch includes.checked
  DEPENDS ${checked} ${CMAKE_CURRENT_LIST_DIR}/check_includes.cmake ${CMAKE_CURRENT_LIST_DIR}/folders.cmake
  COMMENT "Checking the order of the folders")
add_custom_target(pastdb_folder_order DEPENDS includes.checked)
add_dependencies(pastdb pastdb_folder_order)

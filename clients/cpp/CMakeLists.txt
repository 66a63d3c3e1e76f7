pastdb_library(remote remote PUBLIC pastdb_model PRIVATE pastdb_protocol)

file(GLOB sources CONFIGURE_DEPENDS driver/*.cpp)
add_library(pastdb_client SHARED ${sources})
add_library(pastdb::client ALIAS pastdb_client)
target_include_directories(pastdb_client PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(pastdb_client PUBLIC cxx_std_20)
target_link_libraries(pastdb_client PRIVATE pastdb_remote pastdb_protocol)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/driver/exports.map)
target_link_options(pastdb_client PRIVATE LINKER:--version-script=${exports})
set_target_properties(pastdb_client PROPERTIES
  EXPORT_NAME client
  LINK_DEPENDS ${exports}
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR})

# A parent project's programs need the library beside them, and nothing else.
if(NOT PROJECT_IS_TOP_LEVEL)
  install(TARGETS pastdb_client LIBRARY COMPONENT client NAMELINK_SKIP)
  return()
endif()

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/pastdb)
write_basic_package_version_file(pastdbConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(TARGETS pastdb_client EXPORT pastdb
  LIBRARY COMPONENT client
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/ TYPE INCLUDE COMPONENT client)
install(EXPORT pastdb NAMESPACE pastdb:: FILE pastdbConfig.cmake DESTINATION ${package} COMPONENT client)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/pastdbConfigVersion.cmake DESTINATION ${package} COMPONENT client)

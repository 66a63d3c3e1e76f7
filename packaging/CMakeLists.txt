# The Debian package: the program, and the component `debian`, which `cmake --install` leaves out.

# Header-only libraries are inside the program, as are the console's, and their licences ask that
# a notice goes with it. Boost's licence, which utfcpp has too, does not ask that of a binary.
set(notices debian/copyright /usr/share/doc/libcli11-dev/copyright /usr/share/doc/libfast-float-dev/copyright)
if(PASTDB_CONSOLE)
  list(APPEND notices debian/copyright-console ${PROJECT_BINARY_DIR}/console/licenses.txt)
endif()

set(made ${CMAKE_CURRENT_BINARY_DIR})
add_custom_target(pastdb_debian_files
  COMMAND python3 -B manual.py $<TARGET_FILE:pastdb> ${made}
  COMMAND ${CMAKE_COMMAND} -E cat ${notices} > ${made}/copyright
  DEPENDS pastdb
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  COMMENT "Writing the man page, the completions and the copyright file")

set(debian COMPONENT debian EXCLUDE_FROM_ALL)
install(FILES debian/pastdb.toml DESTINATION /etc/pastdb ${debian})
install(FILES debian/pastdb.service DESTINATION lib/systemd/system ${debian})
install(FILES ${made}/copyright DESTINATION share/doc/pastdb ${debian})
install(FILES ${made}/pastdb.1.gz DESTINATION share/man/man1 ${debian})
install(FILES ${made}/pastdb.bash DESTINATION share/bash-completion/completions RENAME pastdb ${debian})
install(FILES ${made}/pastdb.zsh DESTINATION share/zsh/vendor-completions RENAME _pastdb ${debian})
install(FILES ${made}/pastdb.fish DESTINATION share/fish/vendor_completions.d ${debian})

set(CPACK_GENERATOR DEB)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL program debian)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_STRIP_FILES ON)
# Else the builder's umask would decide.
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

set(CPACK_PACKAGE_CONTACT "The pastdb developers <developers@pastdb.invalid>")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "database for objects seen at places at times")
set(CPACK_PACKAGE_DESCRIPTION "\
Load sightings, and ask in Gremlin where an object has been, how often two met,
who moves with one, and which were in two places at once. One program holds the
commands, the server and the web console.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_COMPRESSION_TYPE xz)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "adduser, tzdata")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "etcd-server, gdal-bin, less, xdg-utils")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA conffiles postinst prerm postrm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/debian/)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)

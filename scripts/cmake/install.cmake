# What `cmake --install` puts into a prefix, and what `cpack` puts into a Debian package.

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/gusp)

install(TARGETS gusp gusp_library EXPORT gusp)
install(DIRECTORY include/ TYPE INCLUDE)
install(DIRECTORY docs data-schema DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md TYPE DOC)
install(DIRECTORY scripts/slurm DESTINATION ${CMAKE_INSTALL_DATADIR}/gusp USE_SOURCE_PERMISSIONS)

# The program prints its own manual page and completion, from its tables of options.
function(gusp_install_help format name folder)
  set(file ${PROJECT_BINARY_DIR}/help/${name})
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/help)
  install(CODE "execute_process(COMMAND [[$<TARGET_FILE:gusp>]] help --format ${format}
                                OUTPUT_FILE [[${file}]] COMMAND_ERROR_IS_FATAL ANY)")
  install(FILES ${file} DESTINATION ${folder})
endfunction()
gusp_install_help(man gusp.1 ${CMAKE_INSTALL_MANDIR}/man1)
gusp_install_help(bash gusp ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

install(EXPORT gusp NAMESPACE gusp:: FILE guspTargets.cmake DESTINATION ${package_folder})
write_basic_package_version_file(guspConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES scripts/cmake/guspConfig.cmake ${PROJECT_BINARY_DIR}/guspConfigVersion.cmake
        DESTINATION ${package_folder})

# gusp.pc finds the prefix from its own place, so `cmake --install --prefix` and a later move both work.
foreach(kind LIBDIR INCLUDEDIR)
  file(RELATIVE_PATH relative_${kind} ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_${kind}})
endforeach()
configure_file(scripts/cmake/gusp.pc.in gusp.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/gusp.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gusp maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS libopenmpi-dev)
include(CPack)

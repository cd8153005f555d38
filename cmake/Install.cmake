# What `cmake --install` and the Debian package hold. Installed files name each other by relative
# paths, so the tree works under any prefix and can be moved.

set(manifest_directory ${CMAKE_INSTALL_DATADIR}/vulkan/icd.d)
set(full_manifest_directory ${CMAKE_INSTALL_FULL_DATADIR}/vulkan/icd.d)

file(RELATIVE_PATH SCORIA_LIBRARY_PATH
  ${full_manifest_directory} ${CMAKE_INSTALL_FULL_LIBDIR}/libvulkan_scoria.so)
configure_file(icd/api/manifest.json.in install/scoria_icd.json @ONLY)

file(RELATIVE_PATH SCORIA_MANIFEST_FROM_BINDIR
  ${CMAKE_INSTALL_FULL_BINDIR} ${full_manifest_directory}/scoria_icd.json)
configure_file(tools/scoria-run.in scoria-run @ONLY)

install(TARGETS vulkan_scoria scoria-compile)
install(PROGRAMS ${PROJECT_BINARY_DIR}/scoria-run TYPE BIN)
install(FILES ${PROJECT_BINARY_DIR}/install/scoria_icd.json DESTINATION ${manifest_directory})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/scoria)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/scoria)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME scoria)
set(CPACK_PACKAGE_CONTACT "The Scoria developers")
set(CPACK_PACKAGE_DESCRIPTION
  "Any Vulkan program can use it without a GPU. scoria-run starts a program on Scoria alone,
and scoria-compile shows what its compiler makes of a shader.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION libs)
set(CPACK_DEBIAN_PACKAGE_PROVIDES vulkan-icd)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS libvulkan1)
# These are loaded on first use, so dpkg-shlibdeps does not see them.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libpng16-16, libwayland-client0, libx11-xcb1, libxcb-shm0")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libgl1-mesa-dri, vulkan-tools")
# Packaging builds nothing: tests and examples need not have been built.
set(CMAKE_SKIP_INSTALL_ALL_DEPENDENCY ON)
include(CPack)

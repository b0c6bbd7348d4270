# Builds gpucms._native, the kernels for the CPU. kernels/build_backend.py finds the compiler.
cmake_minimum_required(VERSION 3.19...3.31)
if(CMAKE_HOST_WIN32 OR CMAKE_SYSTEM_NAME STREQUAL "Windows")
  set(CMAKE_RC_COMPILER unused)  # there are no resources, but CMake insists on their compiler
endif()
project(gpucms LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 17)

# In a folder of their own, the object files outlast the build backend's clearing of its cache.
add_subdirectory(kernels)

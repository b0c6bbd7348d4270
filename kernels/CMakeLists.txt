# A translation unit for each folder of kernels and each instruction set, so that they compile side by side,
# and an edit rebuilds only those that include the file.
find_package(Python REQUIRED COMPONENTS Interpreter)
execute_process(
  COMMAND ${Python_EXECUTABLE} -B -m gpucms.backends.headers ${CMAKE_CURRENT_BINARY_DIR}
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} COMMAND_ERROR_IS_FATAL ANY)

# A wheel is for any processor. An install is for this one, and has slower portable kernels in case it is moved.
set(INSTRUCTION_SETS $ENV{GPUCMS_BUILD_SETS})
if(NOT INSTRUCTION_SETS)
  execute_process(COMMAND ${Python_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/is_an_install.py
    RESULT_VARIABLE is_a_wheel ERROR_QUIET)
  if(NOT CMAKE_CROSSCOMPILING AND (SKBUILD_STATE STREQUAL "editable" OR NOT is_a_wheel))
    try_run(status is_compiled ${CMAKE_CURRENT_BINARY_DIR} ${CMAKE_CURRENT_SOURCE_DIR}/targets/cpu/fastest_set.cpp
      RUN_OUTPUT_VARIABLE INSTRUCTION_SETS)
  endif()
endif()
if(NOT INSTRUCTION_SETS OR INSTRUCTION_SETS STREQUAL "all")
  set(INSTRUCTION_SETS portable)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND INSTRUCTION_SETS avx2 avx512)
  endif()
elseif(NOT INSTRUCTION_SETS MATCHES "^(portable|avx2|avx512)$")
  message(FATAL_ERROR "GPUCMS_BUILD_SETS is '${INSTRUCTION_SETS}', which is none of all, avx512, avx2 and portable")
endif()
message(STATUS "Building the kernels for: ${INSTRUCTION_SETS}")

set(portable_FLAGS -DVECTOR_BYTES=16)
set(wide_FLAGS -DVECTOR_BYTES=16 -DWIDE_TIMES)  # 64-bit lanes gain too little from wider registers to be built for those
set(avx2_FLAGS -DVECTOR_BYTES=32 -mavx2 -mbmi -mbmi2 -mpopcnt)
set(avx512_FLAGS -DVECTOR_BYTES=64 -mavx2 -mbmi -mbmi2 -mpopcnt -mavx512f -mavx512bw -mavx512vl -mavx512dq)

if(NOT portable IN_LIST INSTRUCTION_SETS)
  list(APPEND INSTRUCTION_SETS portable)
  list(APPEND portable_FLAGS $<$<CONFIG:Release>:-O1>)
endif()

set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
# With no fused multiply-add, every processor rounds alike.
add_compile_options(-ffp-contract=off -fno-exceptions -fno-rtti -Wall -Wextra -Wno-psabi)
include_directories(${CMAKE_CURRENT_SOURCE_DIR} ${CMAKE_CURRENT_BINARY_DIR})

include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-mno-stv HAS_NO_STV)

file(GLOB FOLDER_HEADERS CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*/kernels.h)
foreach(header IN LISTS FOLDER_HEADERS)
  get_filename_component(folder ${header} DIRECTORY)
  get_filename_component(kind ${folder} DIRECTORY)
  string(REPLACE / _ folder ${folder})
  foreach(set IN LISTS INSTRUCTION_SETS ITEMS wide)
    set(unit ${set}_${folder})
    add_library(${unit} OBJECT targets/cpu/entry.cpp)
    target_compile_options(${unit} PRIVATE ${${set}_FLAGS})
    target_compile_definitions(${unit} PRIVATE
      KERNELS="${header}" TARGET="targets/cpu/${kind}.h" NAMESPACE=${set}_${kind} FIND=find_${unit})
    if(folder STREQUAL "line_evaluation")
      target_compile_definitions(${unit} PRIVATE WITH_SHARED_ROUTINES)
    endif()
    if(kind STREQUAL "bare")
      target_compile_options(${unit} PRIVATE -fwrapv)  # times that are not checked may overflow
    endif()
    if(NOT kind STREQUAL "line" AND HAS_NO_STV)
      target_compile_options(${unit} PRIVATE -mno-stv)  # or GCC moves the recursion's maxima into vector registers
    endif()
    list(APPEND OBJECTS $<TARGET_OBJECTS:${unit}>)
    string(APPEND UNITS "UNIT(${set}, ${unit})\n")
  endforeach()
endforeach()
file(CONFIGURE OUTPUT units.inc CONTENT "${UNITS}")

set(RUNNER "" CACHE FILEPATH "A program to link the kernels into, in place of the Python module")
if(RUNNER)
  add_executable(runner ${RUNNER} ${OBJECTS})
  return()
endif()

function(ask_python answer expression)
  execute_process(COMMAND ${Python_EXECUTABLE} -c "import sys, sysconfig; print(${expression}, end='')"
    OUTPUT_VARIABLE text COMMAND_ERROR_IS_FATAL ANY)
  file(TO_CMAKE_PATH "${text}" text)
  set(${answer} "${text}" PARENT_SCOPE)
endfunction()

ask_python(is_free_threaded "sysconfig.get_config_var('Py_GIL_DISABLED') or 0")
if(is_free_threaded)
  message(WARNING "A free-threaded Python has no stable ABI for the kernels, so gpucms will use NumPy")
  set_property(DIRECTORY PROPERTY EXCLUDE_FROM_ALL TRUE)
  return()
endif()

add_library(_native MODULE targets/cpu/module.cpp ${OBJECTS})
if(WIN32)
  if(NOT WINDOWS_PYTHON)  # its folder, which a build on another system has to name
    ask_python(WINDOWS_PYTHON sys.base_prefix)
  endif()
  set(python_headers ${WINDOWS_PYTHON}/include)
  target_link_libraries(_native PRIVATE ${WINDOWS_PYTHON}/libs/python3.lib)
  set_target_properties(_native PROPERTIES PREFIX "" SUFFIX .pyd)
else()
  ask_python(python_headers "sysconfig.get_path('include')")
  target_link_options(_native PRIVATE $<$<PLATFORM_ID:Darwin>:LINKER:-undefined,dynamic_lookup>)
  set_target_properties(_native PROPERTIES PREFIX "" SUFFIX .abi3.so)
endif()
target_include_directories(_native SYSTEM PRIVATE ${python_headers})
install(TARGETS _native DESTINATION gpucms)

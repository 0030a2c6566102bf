# cmake -DCOMPILER=... -DSOURCE=... -DINCLUDES=... -P expect_compile_error.cmake
# Passes if SOURCE, whose first line is "// expect: TEXT", fails to compile with TEXT in an error message.
cmake_minimum_required(VERSION 3.21)

file(READ "${SOURCE}" contents)
if(NOT contents MATCHES "^// expect: ([^\r\n]+)")
    message(FATAL_ERROR "${SOURCE} must begin with '// expect: TEXT'")
endif()
set(expected "${CMAKE_MATCH_1}")

# Without quoted source lines, the text can only come from the compiler's own message.
set(flags -std=c++20 -fsyntax-only -fno-diagnostics-show-caret)
execute_process(COMMAND "${COMPILER}" --version OUTPUT_VARIABLE banner)
if(banner MATCHES "clang")
    set(flags -std=c++20 -fsyntax-only -fno-caret-diagnostics)
endif()
list(TRANSFORM INCLUDES PREPEND "-I")
execute_process(COMMAND "${COMPILER}" ${flags} ${INCLUDES} "${SOURCE}" RESULT_VARIABLE status ERROR_VARIABLE messages)

string(FIND "${messages}" "${expected}" position)
if(status EQUAL 0)
    message(FATAL_ERROR "${SOURCE} compiled, but should fail with: ${expected}")
elseif(position EQUAL -1)
    message(FATAL_ERROR "${SOURCE} failed without saying: ${expected}\n${messages}")
endif()

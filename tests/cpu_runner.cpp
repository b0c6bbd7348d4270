// Runs one launch of a CPU kernel with no Python, for builds that Python cannot load: runner KERNEL FILE.
// The file's header has the bytes of a time, and the first and the end item.
#include "cpu_launch.h"
#include "launch_file.h"

int main(int, char** given) {
    LaunchFile file(given[2]);
    std::vector<unsigned long long> words;
    for (const auto& argument : file.arguments) {
        words.push_back(argument.element_size ? reinterpret_cast<size_t>(argument.memory) : argument.value);
    }
    const Launch launch{given[1],     int(file.header[0]), 0, (long long)file.header[1], (long long)file.header[2],
                        words.data(), int(words.size())};
    return LAUNCH(launch) ? file.write_back() : 3;
}

// A tour is refused with a parse_error, or else it reads back as written and can be judged against an instance.
#include <cstddef>
#include <cstdint>
#include <megaroute/io/tsplib_tour.hpp>
#include <sstream>

#include "require.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace megaroute;
    static const tsplib_instance instance =
        read_tsplib({"instance",
                     "TYPE: GTSP\nDIMENSION: 5\nGTSP_SETS: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n"
                     "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 0\n4 1 1\n5 2 7\n"
                     "GTSP_SET_SECTION\n1 1 2 -1\n2 3 -1\n3 4 5 -1\n"});
    try {
        const text_file file = fuzz::decode(data, size);
        const auto nodes = read_tour(file);
        std::ostringstream written;
        write_tour(written, nodes, file.text());
        fuzz::require(read_tour({"written", written.str()}) == nodes);
        const auto turned = to_tour(instance, from_tour(instance, nodes));
        fuzz::require(turned.size() == nodes.size() && turned.front() == 3);
    } catch (const parse_error&) {
        return 0;
    } catch (const invalid_solution&) {
        return 0;
    }
    return 0;
}

#include "job.hpp"

#include <cctype>
#include <filesystem>
#include <megaroute/io/dxf.hpp>
#include <type_traits>
#include <utility>
#include <vector>

#include "json.hpp"
#include "strings.hpp"

namespace cli {
namespace {

job read_json_job(const megaroute::text_file& file, const cutting_choices& choices,
                  std::optional<std::size_t> memory_limit) {
    const json_value root = json_value::parse(file);
    std::string model = root["model"].text();
    for (char& c : model) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    try {
        if (model == "radiation") {
            radiation_file site = read_radiation(root, memory_limit);
            return {site.description.name, model, std::move(site)};
        }
        if (model == "sheet_cutting") {
            cutting_file sheet = read_cutting(file.name(), root, choices);
            return {sheet.layout.job().name, model, std::move(sheet)};
        }
        if (model == "routing") {
            routing_file stops = read_routing(root);
            return {stops.description.name, model, std::move(stops)};
        }
    } catch (const megaroute::invalid_problem& error) {
        root.fail(error.what());
    }
    root["model"].fail(R"(expected "radiation", "routing" or "sheet_cutting", found )" + excerpt(model));
}

job read_tsplib_job(const megaroute::text_file& file, const megaroute::tsplib_options& settings) {
    auto instance = megaroute::read_tsplib(file, settings);
    return {instance.name, instance.type, std::move(instance)};
}

}  // namespace

any_instance job::instance() const {
    const auto of = [](const auto& file) -> any_instance {
        if constexpr (!std::is_same_v<decltype(file), const cutting_file&>) {
            return std::visit([&](const auto& costs) { return any_instance(cli::instance{file.problem, costs}); },
                              file.costs);
        } else {
            return cli::instance{file.problem, file.costs};
        }
    };
    return std::visit(of, content);
}

job read_job(const std::string& name, std::string bytes, const megaroute::tsplib_options& settings,
             const cutting_choices& choices, std::optional<std::size_t> memory_limit) {
    const auto read = [&]() -> job {
        if (megaroute::is_drawing(bytes))
            return {"", "dxf", read_drawing(name, std::move(bytes), choices, memory_limit)};
        const megaroute::text_file file(name, std::move(bytes));
        return is_json(file) ? read_json_job(file, choices, memory_limit) : read_tsplib_job(file, settings);
    };
    job input = read();
    if (input.name.empty()) input.name = std::filesystem::path(name).filename().string();
    return input;
}

std::vector<megaroute::precedence_pair> precedence_pairs(const job& input) {
    if (input.site() != nullptr) return input.site()->description.precedence;
    return std::visit([](const auto& file) { return file.problem.precedence().reduction(); }, input.content);
}

}  // namespace cli

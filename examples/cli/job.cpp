#include "job.hpp"

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <megaroute/io/dxf.hpp>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

#include "job_fields.hpp"
#include "json.hpp"
#include "strings.hpp"

namespace cli {
namespace {

job job_of(matrix_file read) {
    std::vector<std::string> names = read.instance.names;
    names.resize(node_count(read.instance));
    return {read.instance.name,
            read.instance.type,
            std::move(read.instance),
            {"node", std::move(names), 1},
            std::move(read.warnings)};
}

job read_json_job(const megaroute::text_file& file, const matrix_choices& settings, const cutting_choices& choices,
                  std::optional<std::size_t> memory_limit) {
    const json_value root = json_value::parse(file);
    if (is_matrix(root, settings)) return job_of(read_json_matrix(file.name(), root, settings));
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

name_list task_names(const job& input) {
    if (input.site() != nullptr) return names_of("zone", input.site()->description.zones);
    if (input.routing() != nullptr) return input.routing()->stops;
    // The contours of a drawing are named after their layers, which does not tell them apart.
    const auto& contours = input.sheet()->layout.job().contours;
    return input.sheet()->drawing ? name_list("contour", std::vector<std::string>(contours.size()))
                                  : names_of("contour", contours);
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

std::string job::task_label(megaroute::task j, std::size_t point) const {
    if (tsplib() == nullptr) return names.label(j);
    const auto& nodes = tsplib()->problem.megalopolises()[j];
    return (nodes.size() == 1 ? "" : "the group of ") + names.label(nodes[point]);
}

std::string job::in_own_terms(std::string text) const {
    if (routing() != nullptr) return in_stop_names(*routing(), std::move(text));
    if (tsplib() == nullptr && !names.has_names()) return text;
    return with_labels(std::move(text), "task", [this](megaroute::task j) { return task_label(j); });
}

std::vector<megaroute::task> job::read_order(std::string_view list) const {
    std::vector<std::size_t> items = names.read(list);
    if (tsplib() == nullptr) return items;
    if (!tsplib()->fixed_chains.empty() || tsplib()->shares_nodes)
        throw std::invalid_argument(
            "a file with fixed edges or shared nodes cannot be given an order; check prices a tour");
    const auto& problem = tsplib()->problem;
    const megaroute::task start = problem.task_count();
    std::vector<megaroute::task> task_of(names.size(), start);
    for (megaroute::task j = 0; j < start; ++j) {
        for (const std::size_t node : problem.megalopolises()[j].points()) task_of[node] = j;
    }
    for (std::size_t& item : items) item = task_of[item];
    if (!tsplib()->start_is_given) {
        if (items.size() > 1 && items.front() == items.back()) items.pop_back();
        std::ranges::rotate(items, std::ranges::find(items, start));
    }
    // The start may be listed, and so may the return to it. The last node of a path need not be.
    if (!items.empty() && items.front() == start) items.erase(items.begin());
    if (!items.empty() && items.back() == start && problem.closed()) items.pop_back();
    if (std::ranges::count(items, start) > 0)
        throw std::invalid_argument("the route begins at " + names.label(problem.starts().front()) +
                                    ", which cannot come later");
    if (kind == "SOP" && std::ranges::count(items, start - 1) == 0) items.push_back(start - 1);
    return items;
}

job read_job(const std::string& name, std::string bytes, const matrix_choices& settings, const cutting_choices& choices,
             std::optional<std::size_t> memory_limit) {
    const auto read = [&]() -> job {
        if (megaroute::is_drawing(bytes))
            return {"", "dxf", read_drawing(name, std::move(bytes), choices, memory_limit)};
        megaroute::text_file file(name, std::move(bytes));
        // A table may begin with a unit in brackets.
        const bool is_table = settings.route && file.text().starts_with('[') &&
                              std::isalpha(static_cast<unsigned char>(file.text()[1])) != 0;
        return is_json(file) && !is_table ? read_json_job(file, settings, choices, memory_limit)
                                          : job_of(read_text_matrix(std::move(file), settings));
    };
    job input = read();
    if (input.tsplib() == nullptr) input.names = task_names(input);
    if (input.name.empty()) input.name = std::filesystem::path(name).filename().string();
    return input;
}

std::vector<megaroute::precedence_pair> precedence_pairs(const job& input) {
    if (input.site() != nullptr) return input.site()->description.precedence;
    return std::visit([](const auto& file) { return file.problem.precedence().reduction(); }, input.content);
}

}  // namespace cli

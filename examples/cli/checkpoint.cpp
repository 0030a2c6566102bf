#include "checkpoint.hpp"

#include <system_error>
#include <utility>

#include "report.hpp"
#include "system.hpp"

namespace cli {

checkpoint::checkpoint(const job& input, std::string path, megaroute::options& options)
    : input_(&input), path_(std::move(path)), goal_(options.objective) {
    options.on_solution = [this](const megaroute::solution& better) { unsaved_ = better; };
    options.on_progress = [this, show = std::move(options.on_progress)](const megaroute::progress& now) {
        if (unsaved_ && now.seconds >= next_save_) save(now);
        if (show) show(now);
    };
}

void checkpoint::save(const megaroute::progress& now) {
    constexpr double seconds_between = 1;
    next_save_ = now.seconds + seconds_between;
    const auto as_result = [&](auto instance) -> any_result {
        const auto priced = evaluate(instance.problem, instance.costs, *unsaved_, goal_);
        megaroute::result<decltype(priced.value)> found{priced, megaroute::status::feasible};
        found.stop_reason = megaroute::stop_reason::cancelled;
        found.statistics.seconds = now.seconds;
        return found;
    };
    try {
        write_file(path_, json_report(*input_, std::visit(as_result, input_->instance())));
        unsaved_.reset();
    } catch (const std::system_error&) {
        return;  // a full disk must not end the run: the next save tries again, and the last one reports it
    }
}

}  // namespace cli

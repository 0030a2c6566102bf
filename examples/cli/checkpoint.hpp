// Keeps the file of --output up to date during a solve, so that a run that is killed loses only its last moments.
#pragma once

#include <megaroute/options.hpp>
#include <optional>
#include <string>

#include "job.hpp"

namespace cli {

class checkpoint {
public:
    /// Takes over the options' on_solution, and adds to their on_progress. It must outlive the solve.
    checkpoint(const job& input, std::string path, megaroute::options& options);
    checkpoint(const checkpoint&) = delete;
    checkpoint& operator=(const checkpoint&) = delete;

private:
    void save(const megaroute::progress& now);

    const job* input_;
    std::string path_;
    megaroute::objective goal_;
    std::optional<megaroute::solution> unsaved_;
    double next_save_ = 0;
};

}  // namespace cli

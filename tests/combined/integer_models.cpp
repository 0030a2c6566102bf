#include "models.hpp"

const std::vector<combined::model_kind<std::int64_t>>& combined::integer_models() {
    static const auto kinds = model_kinds<std::int64_t>();
    return kinds;
}

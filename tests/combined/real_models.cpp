#include "models.hpp"

const std::vector<combined::model_kind<double>>& combined::real_models() {
    static const auto kinds = model_kinds<double>();
    return kinds;
}

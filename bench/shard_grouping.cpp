// Whether shard_reader's own hash table earns its place: the same passes over the same shards, with that table and
// with boost::unordered_flat_map. One iteration reads every shard of a layer, as a sweep does.
#include <benchmark/benchmark.h>

#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/layers/shard_reader.hpp>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace {

using namespace megaroute;
using namespace megaroute::detail;

/// A key of one word is stored in the table itself, which is Boost's best case.
template <bool OneWord>
class boost_table {
public:
    void make_room(memory_budget& /*budget*/, std::size_t /*records*/) {}

    std::size_t number(std::span<shard_item> items, std::uint32_t key_words, const word** /*keys*/,
                       std::uint32_t* sizes) {
        table_.clear();
        for (shard_item& it : items) {
            const auto [entry, is_new] =
                table_.try_emplace(key_of(it, key_words), static_cast<std::uint32_t>(table_.size()));
            it.set = entry->second;
            sizes[it.set] = is_new ? 1 : sizes[it.set] + 1;
        }
        return table_.size();
    }

private:
    struct long_key {
        const word* words;
        std::uint32_t count;
        std::uint32_t hash;

        friend std::size_t hash_value(const long_key& key) noexcept { return key.hash; }
        friend bool operator==(const long_key& a, const long_key& b) noexcept {
            word difference = a.words[0] ^ b.words[0];
            for (std::size_t w = 1; w < a.count; ++w) difference |= a.words[w] ^ b.words[w];
            return difference == 0;
        }
    };

    static auto key_of(const shard_item& it, [[maybe_unused]] std::uint32_t key_words) noexcept {
        if constexpr (OneWord) {
            return it.record[0];
        } else {
            return long_key{it.record, key_words, it.set};
        }
    }

    boost::unordered_flat_map<std::conditional_t<OneWord, word, long_key>, std::uint32_t> table_;
};

/// Each pair of tasks is ordered with a chance of one in ten, and their numbers say nothing about the order.
problem<int> random_problem(std::size_t tasks, std::size_t points) {
    random_source random(1);
    std::vector<task> route(tasks);
    for (task j = 0; j < tasks; ++j) {
        route[j] = j;
        std::swap(route[j], route[random.below(j + 1)]);
    }
    std::vector<precedence_pair> pairs;
    for (std::size_t b = 0; b < tasks; ++b) {
        for (std::size_t a = 0; a < b; ++a) {
            if (random.chance(0.1)) pairs.push_back({route[a], route[b]});
        }
    }
    return {{0}, std::vector(tasks, megalopolis(std::vector<int>(points), relation::same_point)), pairs};
}

/// The records of the first layer of a forward sweep that has 500,000, or else of its largest, parent by parent.
std::vector<word> large_layer(const precedence_graph& order, const network& net, const record_format& format) {
    std::vector<std::vector<word>> sets{std::vector<word>(format.key_words)};
    std::vector<word> largest;
    while (!sets.empty() && largest.size() < std::size_t{500'000} * format.words) {
        boost::unordered_flat_set<std::vector<word>> children;
        std::vector<word> records;
        for (const auto& done : sets) {
            task_set pending = task_set::all(net.tasks());
            pending.erase(task_set_view(done));
            for (const task j : order.ready(pending)) {
                std::vector<word> child = done;
                flip_bit(child.data(), j);
                for (node_id node = net.first_node(j); node < net.first_node(j + 1); ++node) {
                    records.resize(records.size() + format.words);
                    format.write(&records[records.size() - format.words], child.data(), 0.0, {node, 0}, 0);
                }
                children.insert(std::move(child));
            }
        }
        if (records.size() > largest.size()) largest = std::move(records);
        sets.assign(children.begin(), children.end());
    }
    return largest;
}

/// Depends on which records are together, and on the order of the sets and within them.
template <class Reader>
word digest_of_sets(Reader& reader, const layer& source) {
    word digest = 0;
    for (std::size_t shard = 0; shard < source.shards(); ++shard) {
        reader.load(source, shard, priority::none);
        reader.for_each_set([&](std::span<const word* const> records) {
            digest = 31 * digest + records.size() + records.front()[0] + source.format().link_of(records.back()).node;
        });
    }
    return digest;
}

template <class Reader>
void group(benchmark::State& state) {
    const auto job = random_problem(static_cast<std::size_t>(state.range(0)), static_cast<std::size_t>(state.range(1)));
    const network net(job, {}, objective::sum);
    const record_format format(net, 1, false);
    const std::vector<word> records = large_layer(job.precedence(), net, format);
    const std::size_t count = records.size() / format.words;
    memory_budget budget(std::size_t{1} << 30);
    block_pool pool(budget, format.words);
    layer source(pool, format, 1, static_cast<double>(count));
    source.append(0, records);

    shard_reader<> reference(budget, net.nodes());
    const word expected = digest_of_sets(reference, source);
    Reader reader(budget, net.nodes());
    for ([[maybe_unused]] const auto iteration : state) {
        if (digest_of_sets(reader, source) == expected) continue;
        state.SkipWithError("the two tables group the records differently");
        break;
    }
    state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(count));
    state.counters["records"] = static_cast<double>(count);
    state.counters["shards"] = static_cast<double>(source.shards());
}

void short_keys(benchmark::internal::Benchmark* cases) {
    cases->ArgNames({"tasks", "points"})->Args({60, 1})->Args({48, 12})->Unit(benchmark::kMillisecond);
}

void long_keys(benchmark::internal::Benchmark* cases) {
    cases->ArgNames({"tasks", "points"})->Args({150, 1})->Unit(benchmark::kMillisecond);
}

BENCHMARK(group<shard_reader<>>)->Name("grouping/own")->Apply(short_keys);
BENCHMARK(group<shard_reader<boost_table<true>>>)->Name("grouping/boost")->Apply(short_keys);
BENCHMARK(group<shard_reader<>>)->Name("grouping/own")->Apply(long_keys);
BENCHMARK(group<shard_reader<boost_table<false>>>)->Name("grouping/boost")->Apply(long_keys);

}  // namespace

BENCHMARK_MAIN();

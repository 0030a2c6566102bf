// Whether shard_reader's own hash table earns its place: the same passes over the same shards, with that table and
// with boost::unordered_flat_map. One iteration reads every shard of a layer, as a sweep does.
#include <benchmark/benchmark.h>

#include <array>
#include <bit>
#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/layers/shard_reader.hpp>
#include <numeric>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace {

using namespace megaroute;
using namespace megaroute::detail;

/// shard_reader with another table. A key of one word is stored in the table itself, which is Boost's best case.
template <bool OneWord>
class boost_reader {
public:
    boost_reader(memory_budget&, std::size_t nodes) : node_bits_(std::bit_width(nodes - 1)) {}

    std::size_t load(const layer& source, std::size_t shard, word bar) {
        if (const std::size_t records = source.size(shard); records > items_.size()) {
            items_.resize(records + records / 4);
            sorted_.resize(items_.size());
            records_.resize(items_.size());
            ends_.resize(items_.size());
        }
        const record_format format = source.format();
        item* last = items_.data();
        source.read(shard, blocks_, [&](const word* record) {
            const word hash = hash_words(record, format.key_words);
            const node_id node = format.link_of(record).node;
            *last = {record, node, static_cast<std::uint32_t>(hash >> 20)};
            last += bar == priority::none || priority::of(format.estimate(record), hash, node) < bar;
        });
        const std::span items(items_.data(), last);
        number_sets(items, format.key_words);
        for (std::size_t shift = 0; shift < node_bits_ && table_.size() < items.size(); shift += 8) {
            sort_by_node_byte(items.size(), shift);
        }
        std::exclusive_scan(ends_.data(), ends_.data() + table_.size(), ends_.data(), std::uint32_t{0});
        for (const item& it : std::span(items_.data(), items.size())) records_[ends_[it.set]++] = it.record;
        return items.size();
    }

    template <class Visit>
    void for_each_set(Visit&& visit) const {
        for (std::size_t k = 0, first = 0; k < table_.size(); first = ends_[k++])
            visit(std::span<const word* const>(records_.data() + first, ends_[k] - first));
    }

private:
    struct item {
        const word* record;
        node_id node;
        std::uint32_t set;  ///< its hash, until number_sets()
    };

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

    static auto key_of(const item& it, [[maybe_unused]] std::uint32_t key_words) noexcept {
        if constexpr (OneWord) {
            return it.record[0];
        } else {
            return long_key{it.record, key_words, it.set};
        }
    }

    void number_sets(std::span<item> items, std::uint32_t key_words) {
        table_.clear();
        for (item& it : items) {
            const auto [entry, is_new] =
                table_.try_emplace(key_of(it, key_words), static_cast<std::uint32_t>(table_.size()));
            it.set = entry->second;
            ends_[it.set] = is_new ? 1 : ends_[it.set] + 1;
        }
    }

    void sort_by_node_byte(std::size_t count, std::size_t shift) {
        const std::span items(items_.data(), count);
        item* const sorted = sorted_.data();
        std::array<std::uint32_t, 256> places{};
        for (const item& it : items) ++places[(it.node >> shift) & 0xffU];
        std::exclusive_scan(places.begin(), places.end(), places.begin(), std::uint32_t{0});
        for (const item& it : items) sorted[places[(it.node >> shift) & 0xffU]++] = it;
        std::swap(items_, sorted_);
    }

    std::size_t node_bits_;
    std::vector<word*> blocks_;
    std::vector<item> items_;
    std::vector<item> sorted_;
    std::vector<const word*> records_;
    std::vector<std::uint32_t> ends_;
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

    shard_reader reference(budget, net.nodes());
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

BENCHMARK(group<shard_reader>)->Name("grouping/own")->Apply(short_keys);
BENCHMARK(group<boost_reader<true>>)->Name("grouping/boost")->Apply(short_keys);
BENCHMARK(group<shard_reader>)->Name("grouping/own")->Apply(long_keys);
BENCHMARK(group<boost_reader<false>>)->Name("grouping/boost")->Apply(long_keys);

}  // namespace

BENCHMARK_MAIN();

#pragma once

#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <exception>
#include <megaroute/detail/mpi/failure.hpp>
#include <megaroute/detail/mpi/parcel_post.hpp>
#include <megaroute/detail/runtime/team.hpp>
#include <span>
#include <tuple>
#include <vector>

namespace megaroute::detail {

/// A team over a duplicate of a communicator.
///
/// Every operation begins with a roll call, a reduction of one flag. A rank that throws unwinds to the nearest
/// together() and answers the next roll call there with "failed", whichever operation the others were about to begin.
/// They unwind too, and all agree on one exception. So no rank is ever left waiting.
class mpi_team final : public team {
public:
    /// `dealing` is the answer of deals_parts().
    mpi_team(MPI_Comm communicator, std::size_t chunk_bytes, bool dealing)
        : deals_parts_(dealing),
          chunk_words_(std::clamp<std::size_t>(chunk_bytes / sizeof(word), 1, std::size_t{1} << 27)) {
        int started = 0;
        int ended = 0;
        MPI_Initialized(&started);
        MPI_Finalized(&ended);
        if (started == 0 || ended != 0) throw invalid_options("MPI is not running: call MPI_Init_thread first");
        if (communicator == MPI_COMM_NULL) throw invalid_options("the communicator is MPI_COMM_NULL");
        int joins_two_groups = 0;
        MPI_Comm_test_inter(communicator, &joins_two_groups);
        if (joins_two_groups != 0) {
            throw invalid_options(
                "the communicator is an intercommunicator: pass one of its groups, or join them with "
                "MPI_Intercomm_merge");
        }
        int level = 0;
        int on_main_thread = 0;
        MPI_Query_thread(&level);
        MPI_Is_thread_main(&on_main_thread);
        if (level < (on_main_thread != 0 ? MPI_THREAD_FUNNELED : MPI_THREAD_SERIALIZED)) {
            throw invalid_options(
                "megaroute uses threads: start MPI with MPI_Init_thread and MPI_THREAD_FUNNELED, or "
                "MPI_THREAD_SERIALIZED to solve from another thread than the main one");
        }
        if (MPI_Comm_dup(communicator, &ranks_) != MPI_SUCCESS) throw error("the communicator cannot be duplicated");
        // Ranks could not agree on anything after a failed operation.
        MPI_Comm_set_errhandler(ranks_, MPI_ERRORS_ARE_FATAL);
        MPI_Comm_rank(ranks_, &rank_);
        MPI_Comm_size(ranks_, &size_);
        MPI_Comm machine = MPI_COMM_NULL;
        MPI_Comm_split_type(ranks_, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
        MPI_Comm_size(machine, &neighbours_);
        MPI_Comm_free(&machine);
    }
    ~mpi_team() override { MPI_Comm_free(&ranks_); }

    [[nodiscard]] std::size_t rank() const noexcept override { return static_cast<std::size_t>(rank_); }
    [[nodiscard]] std::size_t size() const noexcept override { return static_cast<std::size_t>(size_); }
    [[nodiscard]] std::size_t chunk_words() const noexcept override { return size_ > 1 ? chunk_words_ : 0; }
    [[nodiscard]] bool deals_parts() const noexcept override { return deals_parts_; }
    [[nodiscard]] std::size_t ranks_on_this_machine() const noexcept { return static_cast<std::size_t>(neighbours_); }

    /// Keeps the buffers of an exchange small beside the memory limit. The limit must be the same on all ranks.
    void fit_chunks_into(std::size_t memory_limit) noexcept {
        chunk_words_ = std::clamp<std::size_t>(memory_limit / 32 / sizeof(word), 1, chunk_words_);
    }

    void together(function_ref<void()> body) override {
        roll_call();
        std::exception_ptr thrown;
        try {
            body();
            return roll_call();
        } catch (const peer_failed&) {
            thrown = nullptr;
        } catch (...) {
            thrown = std::current_exception();
            std::ignore = anyone_failed(true);
        }
        failure agreed = failure::of(thrown);
        const failure own = agreed;
        const std::size_t teller = rank_of_least(std::array{static_cast<word>(own.head.what)});
        std::vector<char> text(own.message.begin(), own.message.end());
        broadcast(std::span(&agreed.head, 1), teller);
        broadcast(text, teller);
        agreed.message.assign(text.begin(), text.end());
        if (own.head.what == agreed.head.what && own.message == agreed.message) std::rethrow_exception(thrown);
        agreed.raise();
    }

    void reduce(std::span<word> values, reduction how) override {
        // Some releases of Open MPI compare unsigned 64-bit values as signed, so order them as signed to begin with.
        const word flip = how == reduction::min || how == reduction::max ? word{1} << 63 : 0;
        MPI_Op operation = how == reduction::sum   ? MPI_SUM
                           : how == reduction::min ? MPI_MIN
                           : how == reduction::max ? MPI_MAX
                                                   : MPI_BOR;
        roll_call();
        for (word& value : values) value ^= flip;
        combine(std::as_writable_bytes(values), operation);
        for (word& value : values) value ^= flip;
    }

    void add_words(std::span<std::byte> bytes) override {
        roll_call();
        combine(bytes, MPI_SUM);
    }

    void broadcast_bytes(std::span<std::byte> bytes, std::size_t root) override {
        roll_call();
        for (std::size_t at = 0; at < bytes.size(); at += largest_message) {
            MPI_Bcast(&bytes[at], count_from(at, bytes.size()), MPI_BYTE, static_cast<int>(root), ranks_);
        }
    }

    /// A rank that throws keeps sending parcels, marked as failed, until all ranks have read them and the exchange can
    /// end. Only then does it throw on.
    void exchange(const exchange_plan& plan) override {
        if (size_ == 1) return team::exchange(plan);
        post_.open(ranks_, size(), rank(), static_cast<std::size_t>(reduced(plan.parcels, reduction::max)));
        std::exception_ptr thrown;
        const auto guarded = [&](auto body) {
            try {
                if (!thrown) body();
            } catch (...) {
                thrown = std::current_exception();
            }
        };
        const auto take = [&](std::span<const word> records) { guarded([&] { plan.receive(records); }); };
        using news = parcel_post::news;
        news own = news::more;
        for (bool first = true;; first = false) {
            const news before = own;
            const std::span<parcel> parcels = post_.next_parcels();
            if (own == news::more) guarded([&] { own = plan.fill(parcels) ? news::more : news::last; });
            if (thrown) own = news::failed;
            post_.send(own);
            if (!first && std::max(before, post_.collect(take)) != news::more) break;
            plan.agree();
        }
        post_.close();
        if (thrown) std::rethrow_exception(thrown);
        roll_call();
    }

    void keep_moving() noexcept override { post_.poll(); }

private:
    struct peer_failed {};
    static constexpr std::size_t largest_message = std::size_t{1} << 22;  ///< in elements: counts are ints

    static int count_from(std::size_t at, std::size_t size) noexcept {
        return static_cast<int>(std::min(largest_message, size - at));
    }

    void combine(std::span<std::byte> bytes, MPI_Op operation) {
        const std::size_t words = bytes.size() / sizeof(word);
        for (std::size_t at = 0; at < words; at += largest_message)
            MPI_Allreduce(MPI_IN_PLACE, &bytes[at * sizeof(word)], count_from(at, words), MPI_INT64_T, operation,
                          ranks_);
    }

    [[nodiscard]] bool anyone_failed(bool failed) {
        int flag = failed ? 1 : 0;
        MPI_Allreduce(MPI_IN_PLACE, &flag, 1, MPI_INT, MPI_MAX, ranks_);
        return flag != 0;
    }
    void roll_call() {
        if (anyone_failed(false)) throw peer_failed{};
    }

    MPI_Comm ranks_ = MPI_COMM_NULL;
    int rank_ = 0;
    int size_ = 1;
    int neighbours_ = 1;
    bool deals_parts_;
    std::size_t chunk_words_;
    parcel_post post_;
};

}  // namespace megaroute::detail

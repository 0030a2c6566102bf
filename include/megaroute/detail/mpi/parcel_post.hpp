#pragma once

#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/runtime/team.hpp>
#include <span>
#include <thread>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// The messages of an exchange. In each round a rank sends every other the same number of parcels, full or empty, and
/// collects those of the round before. So a rank waits only for one that is a whole round behind.
///
/// Nothing here throws. A rank that left with messages under way would hang the others, so an error ends the whole MPI
/// job instead.
class parcel_post {
public:
    /// The state of a sender, which travels as the tag of its parcels. The greatest over all ranks decides whether the
    /// exchange goes on.
    enum class news : std::uint8_t { last, more, failed };

    void open(MPI_Comm ranks, std::size_t size, std::size_t rank, std::size_t parcels) noexcept {
        ranks_ = ranks;
        rank_ = rank;
        per_peer_ = parcels;
        matched_.assign(size, 0);
        for (batch* const each : {&sent_[0], &sent_[1], &arriving_}) {
            each->parcels.resize(size * parcels);
            each->requests.assign(size * parcels, MPI_REQUEST_NULL);
        }
    }

    /// Returns empty parcels for the next round. They are those of the round before the last, so it waits until they
    /// have been sent.
    [[nodiscard]] std::span<parcel> next_parcels() noexcept {
        std::swap(sent_[0], sent_[1]);
        sent_[0].wait();
        for (parcel& each : sent_[0].parcels) each.used = 0;
        return sent_[0].parcels;
    }

    void send(news state) noexcept {
        for (std::size_t k = 0; k < sent_[0].parcels.size(); ++k) {
            const parcel& out = sent_[0].parcels[k];
            if (k % matched_.size() == rank_) continue;
            MPI_Isend(out.words.data(), static_cast<int>(out.used), MPI_UINT64_T, static_cast<int>(k % matched_.size()),
                      static_cast<int>(state), ranks_, &sent_[0].requests[k]);
        }
    }

    /// Waits for the oldest round that has not been collected, hands its parcels to `take`, and returns its news.
    news collect(function_ref<void(std::span<const word>)> take) noexcept {
        match(true);
        arriving_.wait();
        for (parcel& each : arriving_.parcels) {
            if (each.used > 0) take(each.records());
            each.used = 0;
        }
        std::ranges::fill(matched_, 0);
        return std::exchange(heard_, news::last);
    }

    /// Drops the last round, which is empty unless a rank has failed.
    void close() noexcept {
        collect([](std::span<const word>) {});
        for (batch& each : sent_) each.wait();
        per_peer_ = 0;
    }

    /// Lets the messages under way advance, because MPI moves a long message only while it is being called. It does
    /// nothing on any thread but the one that created the team.
    void poll() noexcept {
        if (std::this_thread::get_id() != owner_ || per_peer_ == 0) return;
        match(false);
        for (batch* const each : {&sent_[1], &arriving_}) {
            int done = 0;
            MPI_Testall(static_cast<int>(each->requests.size()), each->requests.data(), &done, MPI_STATUSES_IGNORE);
        }
    }

private:
    struct batch {
        std::vector<parcel> parcels;
        std::vector<MPI_Request> requests;

        void wait() noexcept { MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE); }
    };

    /// Begins to receive the parcels of the awaited round. With `all` it waits for each to be announced, and otherwise
    /// it takes only those that have been.
    void match(bool all) noexcept {
        for (std::size_t peer = 0; peer < matched_.size(); ++peer) {
            for (; peer != rank_ && matched_[peer] < per_peer_; ++matched_[peer]) {
                MPI_Message message{};
                MPI_Status status;
                int found = 1;
                all ? MPI_Mprobe(static_cast<int>(peer), MPI_ANY_TAG, ranks_, &message, &status)
                    : MPI_Improbe(static_cast<int>(peer), MPI_ANY_TAG, ranks_, &found, &message, &status);
                if (found == 0) break;
                int words = 0;
                MPI_Get_count(&status, MPI_UINT64_T, &words);
                heard_ = std::max(heard_, static_cast<news>(status.MPI_TAG));
                const std::size_t k = matched_[peer] * matched_.size() + peer;
                parcel& in = arriving_.parcels[k];
                in.used = static_cast<std::size_t>(words);
                in.words.resize(std::max(in.words.size(), in.used));
                MPI_Imrecv(in.words.data(), words, MPI_UINT64_T, &message, &arriving_.requests[k]);
            }
        }
    }

    MPI_Comm ranks_ = MPI_COMM_NULL;
    std::thread::id owner_ = std::this_thread::get_id();
    std::size_t rank_ = 0;
    std::size_t per_peer_ = 0;   ///< zero between exchanges
    std::array<batch, 2> sent_;  ///< this round, and the one before
    batch arriving_;
    std::vector<std::size_t> matched_;  ///< by peer: how many parcels of the awaited round are being received
    news heard_ = news::last;
};

}  // namespace megaroute::detail

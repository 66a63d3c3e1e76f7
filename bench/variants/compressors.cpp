// The compressors are called directly, since PutCompressed hides any gain below an eighth.

#include <cstdint>
#include <string_view>

#include <lz4.h>
#include <snappy.h>

#include "bench/variants/jobs.h"

namespace pastdb::variants {
namespace {

struct Compressor {
  std::string_view name;
  void (*pack)(std::string_view page, std::string& packed);
  void (*unpack)(std::string_view packed, std::string& page);  // `page` has its size already.
};

constexpr std::array kCompressors{
    Compressor{"lz4",
               [](std::string_view page, std::string& packed) {
                 packed.resize(LZ4_compressBound(static_cast<int>(page.size())));
                 packed.resize(LZ4_compress_default(page.data(), packed.data(),
                                                    static_cast<int>(page.size()),
                                                    static_cast<int>(packed.size())));
               },
               [](std::string_view packed, std::string& page) {
                 LZ4_decompress_safe(packed.data(), page.data(), static_cast<int>(packed.size()),
                                     static_cast<int>(page.size()));
               }},
    Compressor{"snappy",
               [](std::string_view page, std::string& packed) {
                 snappy::Compress(page.data(), page.size(), &packed);
               },
               [](std::string_view packed, std::string& page) {
                 snappy::RawUncompress(packed.data(), packed.size(), page.data());
               }}};

}  // namespace

void CompareCompressors(const std::filesystem::path& folder) {
  const storage::KeyValues values(folder, storage::OpenMode::kRead);
  for (const Compressor& compressor : kCompressors) {
    std::uint64_t bytes = 0;
    std::uint64_t packed_bytes = 0;
    double pack_seconds = 0;
    double unpack_seconds = 0;
    std::string packed;
    std::string unpacked;
    const auto try_page = [&](std::string_view /*key*/, std::string_view page) {
      unpacked.assign(page.size(), '\0');
      pack_seconds += SecondsOf([&] { compressor.pack(page, packed); });
      unpack_seconds += SecondsOf([&] { compressor.unpack(packed, unpacked); });
      Check(unpacked == page, "a page to come back as it was");
      bytes += page.size();
      packed_bytes += std::min(packed.size(), page.size());
    };
    values.Latest(storage::Family::kPages).ForEach({}, try_page);
    Check(bytes > 0, "some stored pages");
    fmt::print(R"({{"compressor":"{}","bytes":{},"packed":{},"pack":{},"unpack":{}}})"
               "\n",
               compressor.name, bytes, packed_bytes, pack_seconds, unpack_seconds);
  }
}

}  // namespace pastdb::variants

#include "storage/base/wire.h"

#include <array>
#include <bit>
#include <limits>

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>

namespace pastdb::storage {
namespace {

using google::protobuf::io::CodedInputStream;
using google::protobuf::io::CodedOutputStream;
using Wire = google::protobuf::internal::WireFormatLite;

// Holds the encoding of one number.
class EncodedNumber {
 public:
  std::string_view Varint(std::uint64_t value) {
    return Until(CodedOutputStream::WriteVarint64ToArray(value, bytes_.data()));
  }
  std::string_view Fixed64(std::uint64_t value) {
    return Until(CodedOutputStream::WriteLittleEndian64ToArray(value, bytes_.data()));
  }

 private:
  std::string_view Until(const std::uint8_t* end) const {
    return {reinterpret_cast<const char*>(bytes_.data()), reinterpret_cast<const char*>(end)};
  }

  std::array<std::uint8_t, 10> bytes_;
};

void PutTag(std::string& out, int number, Wire::WireType type) {
  out += EncodedNumber().Varint(Wire::MakeTag(number, type));
}

void RequireWellFormed(bool holds) { CheckStored(holds, "a Protobuf message is malformed"); }

void RequireWireType(std::uint32_t tag, Wire::WireType type) {
  CheckStored(Wire::GetTagWireType(tag) == type, "a Protobuf field has the wrong type");
}

CodedInputStream StreamOver(std::string_view bytes) {
  RequireWellFormed(bytes.size() < std::numeric_limits<int>::max());
  return CodedInputStream(reinterpret_cast<const std::uint8_t*>(bytes.data()),
                          static_cast<int>(bytes.size()));
}

}  // namespace

void MessageWriter::PutVarint(int number, std::uint64_t value) {
  PutTag(out_, number, Wire::WIRETYPE_VARINT);
  out_ += EncodedNumber().Varint(value);
}

void MessageWriter::PutDouble(int number, double value) {
  PutTag(out_, number, Wire::WIRETYPE_FIXED64);
  out_ += EncodedNumber().Fixed64(Wire::EncodeDouble(value));
}

void MessageWriter::PutBytes(int number, std::string_view bytes) {
  PutTag(out_, number, Wire::WIRETYPE_LENGTH_DELIMITED);
  out_ += EncodedNumber().Varint(bytes.size());
  out_ += bytes;
}

void MessageWriter::PutPacked(int number, std::span<const std::uint64_t> varints) {
  std::string packed;
  for (const std::uint64_t value : varints) packed += EncodedNumber().Varint(value);
  if (!packed.empty()) PutBytes(number, packed);
}

void MessageWriter::PutList(int number, std::span<const std::uint64_t> values) {
  std::string list;
  EncodeList(values, list);
  PutBytes(number, list);
}

// Leaves one byte for the length. Only a message of 128 bytes or more has to move to make room.
std::size_t MessageWriter::Open(int number) {
  PutBytes(number, "");
  return out_.size();
}

void MessageWriter::Close(std::size_t opened) {
  out_.replace(opened - 1, 1, EncodedNumber().Varint(out_.size() - opened));
}

std::string MessageWriter::Take() { return std::move(out_); }

WireField::WireField(std::string_view message, std::size_t longest_list)
    : tag_(Wire::MakeTag(0, Wire::WIRETYPE_LENGTH_DELIMITED)),
      bytes_(message),
      longest_list_(longest_list) {}

int WireField::number() const { return Wire::GetTagFieldNumber(tag_); }

std::uint64_t WireField::Varint() const {
  RequireWireType(tag_, Wire::WIRETYPE_VARINT);
  return word_;
}

double WireField::Double() const {
  RequireWireType(tag_, Wire::WIRETYPE_FIXED64);
  return Wire::DecodeDouble(word_);
}

std::string_view WireField::Bytes() const {
  RequireWireType(tag_, Wire::WIRETYPE_LENGTH_DELIMITED);
  return bytes_;
}

Buffer<std::uint64_t> WireField::List() const {
  ByteReader in(Bytes());
  return DecodeList(in, longest_list_);
}

void WireField::ForEachVarint(absl::FunctionRef<void(std::uint64_t)> visit) const {
  if (Wire::GetTagWireType(tag_) == Wire::WIRETYPE_VARINT) return visit(word_);
  CodedInputStream in = StreamOver(Bytes());
  for (std::uint64_t value = 0; !in.ExpectAtEnd(); visit(value))
    RequireWellFormed(in.ReadVarint64(&value));
}

void WireField::ForEachField(absl::FunctionRef<void(const WireField&)> visit) const {
  CodedInputStream in = StreamOver(Bytes());
  for (WireField field = *this; !in.ExpectAtEnd(); visit(field)) {
    field.tag_ = in.ReadTag();
    RequireWellFormed(field.number() > 0);
    int size = 0;
    switch (Wire::GetTagWireType(field.tag_)) {
      case Wire::WIRETYPE_VARINT:
        RequireWellFormed(in.ReadVarint64(&field.word_));
        break;
      case Wire::WIRETYPE_FIXED64:
        RequireWellFormed(in.ReadLittleEndian64(&field.word_));
        break;
      case Wire::WIRETYPE_LENGTH_DELIMITED:
        RequireWellFormed(in.ReadVarintSizeAsInt(&size) && in.Skip(size));
        field.bytes_ = bytes_.substr(in.CurrentPosition() - size, size);
        break;
      default:
        RequireWellFormed(Wire::SkipField(&in, field.tag_));
    }
  }
}

}  // namespace pastdb::storage

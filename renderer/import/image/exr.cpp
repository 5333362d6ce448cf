// OpenEXR, whose library is C++. The picture is a file's first part, in its main layer or else its first.
#include <ImfChannelList.h>
#include <ImfIO.h>
#include <ImfRgbaFile.h>
#include <ImfStandardAttributes.h>

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <vector>

extern "C" {
#include "renderer/import/image/decoder.h"
#include "renderer/import/image/limits.h"
}

namespace {

class Source : public Imf::IStream {
  public:
    explicit Source(span bytes) : IStream("EXR"), bytes(bytes) {
    }
    bool read(char *out, int size) override {
        if (size < 0 || at > bytes.size || static_cast<size_t>(size) > bytes.size - at) {
            starved = true;
            throw std::out_of_range(IMAGE_TRUNCATED);
        }
        std::copy_n(bytes.data + at, size, out);
        at += size;
        return at < bytes.size;
    }
    uint64_t tellg() override {
        return at;
    }
    void seekg(uint64_t place) override {
        at = place;
    }
    bool starved = false;

  private:
    span bytes;
    uint64_t at = 0;
};

// Blender calls the channels of a layered file "ViewLayer.Combined.R" and so on.
bool choose_layer(Imf::RgbaInputFile &exr) {
    const int colors = Imf::WRITE_RGB | Imf::WRITE_Y;
    if (exr.channels() & colors)
        return true;
    std::set<std::string> layers;
    exr.header().channels().layers(layers);
    for (const char *wanted : {"Combined", ""})
        for (const std::string &layer : layers)
            if (layer.find(wanted) != std::string::npos &&
                exr.header().channels().findChannel(layer + ".R")) {
                exr.setLayerName(layer);
                return true;
            }
    return false;
}

// Runs `use` on the opened file. No exception leaves this function.
template <typename Use> bool with_file(const image_file *file, image_fault *fault, Use use) {
    Source source(file->bytes);
    try {
        [[maybe_unused]] static const bool bounded = [] {
            Imf::Header::setMaxImageSize(LIMIT_EXR_HEADER_SIDE, LIMIT_EXR_HEADER_SIDE);
            Imf::Header::setMaxTileSize(LIMIT_EXR_TILE_SIDE, LIMIT_EXR_TILE_SIDE);
            return true;
        }();
        Imf::RgbaInputFile exr(source, 0);
        if (Imf::hasEnvmap(exr.header()) && Imf::envmap(exr.header()) == Imf::ENVMAP_CUBE)
            return image_fail(fault, IMAGE_CUBE_MAP);
        if (!choose_layer(exr))
            return image_fail(fault, "it has no channels called R, G and B, or Y");
        return exr.isComplete() ? use(exr) : image_fail(fault, IMAGE_TRUNCATED);
    } catch (const std::bad_alloc &) {
        return image_fail(fault, IMAGE_NO_MEMORY);
    } catch (...) {
        return image_fail(fault, source.starved ? IMAGE_TRUNCATED : "its EXR data is damaged");
    }
}

bool probe(image_file *file, image_fault *fault) {
    file->hdr = true;
    file->has_alpha = false;
    return with_file(file, fault, [file](Imf::RgbaInputFile &exr) {
        Imath::V2i last = exr.dataWindow().size();
        return image_set_size(file, last.x + 1, last.y + 1);
    });
}

// A sun may be brighter than a half holds, and a renderer's bad sample may be negative or no number.
float usable(half value) {
    return value > 0 ? std::min<float>(value, HALF_MAX) : 0;
}

// Adds a row to the means of the squares that it crosses, which are `rows` high.
void add_row(const std::vector<Imf::Rgba> &row, bool grey, int halvings, int rows, float *means) {
    int width = static_cast<int>(row.size());
    for (int x = 0; x < width; x++) {
        int square = x >> halvings, columns = std::min(1 << halvings, width - (square << halvings));
        float share = 1.0F / static_cast<float>(rows * columns), *mean = &means[3 * square];
        mean[0] += share * usable(row[x].r);
        mean[1] += share * usable(grey ? row[x].r : row[x].g);
        mean[2] += share * usable(grey ? row[x].r : row[x].b);
    }
}

// It is halved as it is read, since a sky of 16,384 pixels would take 1.5 GiB whole.
bool decode(const image_file *file, int halvings, image *out, image_fault *fault) {
    if (!image_allocate_radiance(out, ((file->width - 1) >> halvings) + 1,
                                 ((file->height - 1) >> halvings) + 1, fault))
        return false;
    return with_file(file, fault, [=](Imf::RgbaInputFile &exr) {
        std::vector<Imf::Rgba> row(file->width);
        Imath::V2i corner = exr.dataWindow().min;
        bool grey = (exr.channels() & Imf::WRITE_RGB) == Imf::WRITE_R;
        // The library adds the window's corner back on.
        auto first = reinterpret_cast<uintptr_t>(row.data()) - corner.x * sizeof(Imf::Rgba);
        exr.setFrameBuffer(reinterpret_cast<Imf::Rgba *>(first), 1, 0);
        for (int y = 0; y < file->height; y++) {
            exr.readPixels(corner.y + y);
            int square = y >> halvings, rows = std::min(1 << halvings, file->height - (square << halvings));
            add_row(row, grey, halvings, rows, out->radiance + size_t{3} * out->width * square);
        }
        return true;
    });
}

} // namespace

extern "C" const image_decoder image_decoder_exr = {probe, decode};

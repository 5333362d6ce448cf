#include "renderer/encode/h264.h"

#include <libyuv/convert.h>
#include <math.h>
#include <stdlib.h>
#include <wels/codec_api.h>

#include "protocol/util/clock.h"

/* Long enough to span the pause between two drags, each of which would otherwise start with a key frame. */
#define IDLE_SECONDS 2.0

/* Whatever stands still is copied from the key frame, errors and all, so that one is coded more finely. */
#define KEY_FRAME_QP_BONUS 8

struct h264_encoder {
    ISVCEncoder *codec;
    SEncParamExt parameters;
    uint8_t *planes; /* Y, then Cb, then Cr */
    uint64_t viewer, sequence;
    double used_at;
};

/* A quality of 80 gives 32, which keeps a turning scene at about 40 dB in luma. */
static int quantizer_for(int quality) {
    return 48 - quality / 5;
}

static void close_encoder(struct h264_encoder **slot) {
    struct h264_encoder *encoder = *slot;
    if (!encoder)
        return;
    if (encoder->codec)
        WelsDestroySVCEncoder(encoder->codec);
    free(encoder->planes);
    free(encoder);
    *slot = NULL;
}

/* Left unsaid, a browser guesses the matrix from the size and takes the curve to be television's, and the
 * colours shift when the PNG arrives. BT.601 is the matrix that libyuv applies. */
static void describe_color(SSpatialLayerConfig *layer) {
    layer->bVideoSignalTypePresent = true;
    layer->uiVideoFormat = VF_UNDEF;
    layer->bFullRange = false;
    layer->bColorDescriptionPresent = true;
    layer->uiColorPrimaries = CP_BT709;
    layer->uiTransferCharacteristics = TRC_IEC61966_2_1;
    layer->uiColorMatrix = CM_SMPTE170M;
}

/* The server steers the quality from what it knows of the link, so the encoder's own rate control is off. */
static void choose_parameters(SEncParamExt *parameters, int width, int height) {
    parameters->iUsageType = CAMERA_VIDEO_REAL_TIME;
    parameters->iPicWidth = width;
    parameters->iPicHeight = height;
    parameters->iRCMode = RC_OFF_MODE;
    parameters->fMaxFrameRate = 30;
    parameters->iComplexityMode = LOW_COMPLEXITY;
    parameters->uiIntraPeriod = 0;
    parameters->iNumRefFrame = 1;
    parameters->iMultipleThreadIdc = 1;
    parameters->eSpsPpsIdStrategy = CONSTANT_ID;
    parameters->bEnableFrameSkip = false;
    parameters->bEnableAdaptiveQuant = false;
    parameters->bEnableBackgroundDetection = false;
    parameters->bEnableSceneChangeDetect = false;

    SSpatialLayerConfig *layer = &parameters->sSpatialLayers[0];
    layer->iVideoWidth = width;
    layer->iVideoHeight = height;
    layer->fFrameRate = parameters->fMaxFrameRate;
    layer->uiProfileIdc = PRO_BASELINE;
    describe_color(layer);
}

static bool open_encoder(struct h264_encoder **slot, uint64_t viewer, int width, int height) {
    struct h264_encoder *encoder = *slot = calloc(1, sizeof *encoder);
    if (!encoder)
        return false;
    encoder->viewer = viewer;
    encoder->planes = malloc((size_t)width * height * 3 / 2);
    if (!encoder->planes || WelsCreateSVCEncoder(&encoder->codec) != 0)
        return false;
    ISVCEncoder *codec = encoder->codec;
    int log_level = WELS_LOG_QUIET;
    (*codec)->SetOption(codec, ENCODER_OPTION_TRACE_LEVEL, &log_level);
    (*codec)->GetDefaultParams(codec, &encoder->parameters);
    choose_parameters(&encoder->parameters, width, height);
    return (*codec)->InitializeExt(codec, &encoder->parameters) == cmResultSuccess;
}

/* The viewer's own slot, or else an empty one, or else the one used longest ago. */
static struct h264_encoder **find_slot(struct h264_encoders *encoders, uint64_t viewer) {
    struct h264_encoder **spare = &encoders->slots[0];
    for (size_t i = 0; i < COUNT_OF(encoders->slots); i++) {
        struct h264_encoder **slot = &encoders->slots[i];
        if (*slot && (*slot)->viewer == viewer)
            return slot;
        if (*spare && (!*slot || (*slot)->used_at < (*spare)->used_at))
            spare = slot;
    }
    return spare;
}

static bool fits(const struct h264_encoder *encoder, uint64_t viewer, const struct picture *picture) {
    return encoder && encoder->viewer == viewer && encoder->parameters.iPicWidth == picture->width &&
           encoder->parameters.iPicHeight == picture->height;
}

static bool set_quantizer(struct h264_encoder *encoder, int quantizer) {
    int *current = &encoder->parameters.sSpatialLayers[0].iDLayerQp;
    if (*current == quantizer)
        return true;
    *current = quantizer;
    ISVCEncoder *codec = encoder->codec;
    return (*codec)->SetOption(codec, ENCODER_OPTION_SVC_ENCODE_PARAM_EXT, &encoder->parameters) == 0;
}

static SSourcePicture convert(const struct picture *picture, uint8_t *planes) {
    int width = picture->width, height = picture->height;
    size_t area = (size_t)width * height;
    SSourcePicture source = {
        .iColorFormat = videoFormatI420,
        .iPicWidth = width,
        .iPicHeight = height,
        .iStride = {width, width / 2, width / 2},
        .pData = {planes, planes + area, planes + area + area / 4},
    };
    /* libyuv names channels from the most significant byte of a little-endian word. */
    ABGRToI420(picture->rgba, width * 4, source.pData[0], source.iStride[0], source.pData[1],
               source.iStride[1], source.pData[2], source.iStride[2], width, height);
    return source;
}

static bool append_layers(const SFrameBSInfo *coded, struct buffer *out) {
    for (int i = 0; i < coded->iLayerNum; i++) {
        const SLayerBSInfo *layer = &coded->sLayerInfo[i];
        size_t size = 0;
        for (int unit = 0; unit < layer->iNalCount; unit++)
            size += (size_t)layer->pNalLengthInByte[unit];
        buffer_append(out, layer->pBsBuf, size);
    }
    return !out->failed;
}

static bool encode(struct h264_encoder *encoder, const struct job_frame *frame, const struct picture *picture,
                   struct buffer *out, bool *key) {
    ISVCEncoder *codec = encoder->codec;
    if (!set_quantizer(encoder, quantizer_for(frame->quality) - (*key ? KEY_FRAME_QP_BONUS : 0)))
        return false;
    if (*key)
        (*codec)->ForceIntraFrame(codec, true);
    SSourcePicture source = convert(picture, encoder->planes);
    SFrameBSInfo coded = {0};
    if ((*codec)->EncodeFrame(codec, &source, &coded) != cmResultSuccess || coded.iFrameSizeInBytes == 0)
        return false;
    *key = coded.eFrameType == videoFrameTypeIDR;
    encoder->sequence = frame->sequence;
    encoder->used_at = clock_seconds();
    return append_layers(&coded, out);
}

static bool is_codable(int side) {
    return side >= LIMIT_VIDEO_MIN_SIDE && side <= LIMIT_VIDEO_SIDE && side % 2 == 0;
}

bool h264_encode(struct h264_encoders *encoders, const struct job_frame *frame, const struct picture *picture,
                 struct buffer *out, bool *key, struct problem *problem) {
    if (!is_codable(picture->width) || !is_codable(picture->height))
        return problem_set(problem, 422, "H.264 needs even sides from %d to %d, and this frame is %dx%d",
                           LIMIT_VIDEO_MIN_SIDE, LIMIT_VIDEO_SIDE, picture->width, picture->height);
    struct h264_encoder **slot = find_slot(encoders, frame->viewer);
    bool fresh = !fits(*slot, frame->viewer, picture);
    if (fresh)
        close_encoder(slot);
    *key = fresh || frame->sequence != (*slot)->sequence + 1;
    if ((!fresh || open_encoder(slot, frame->viewer, picture->width, picture->height)) &&
        encode(*slot, frame, picture, out, key))
        return true;
    close_encoder(slot);
    return problem_set(problem, 500, "OpenH264 could not encode a frame of %dx%d", picture->width,
                       picture->height);
}

int h264_release_idle(struct h264_encoders *encoders) {
    double now = clock_seconds();
    int soonest = -1;
    for (size_t i = 0; i < COUNT_OF(encoders->slots); i++) {
        if (!encoders->slots[i])
            continue;
        int left = (int)ceil((encoders->slots[i]->used_at + IDLE_SECONDS - now) * 1000);
        if (left <= 0)
            close_encoder(&encoders->slots[i]);
        else if (soonest < 0 || left < soonest)
            soonest = left;
    }
    return soonest;
}

void h264_destroy(struct h264_encoders *encoders) {
    for (size_t i = 0; i < COUNT_OF(encoders->slots); i++)
        close_encoder(&encoders->slots[i]);
}

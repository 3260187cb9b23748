/* The digital picture of BT.601. */
#pragma once

#define CXAV_PIXEL_RATE 13500000
#define CXAV_PICTURE_WIDTH 720

/* The shares of red, green and blue in luma. */
#define CXAV_LUMA_RED 0.299
#define CXAV_LUMA_GREEN 0.587
#define CXAV_LUMA_BLUE 0.114

/* Ten-bit codes. */
#define CXAV_CODE_BLACK 64
#define CXAV_CODE_NO_CHROMA 512
#define CXAV_LUMA_CODES 876.0   /* from black to white */
#define CXAV_CHROMA_CODES 896.0 /* from the least Cb or Cr to the most */

/* BT.656 keeps the codes outside these for timing. */
#define CXAV_CODE_MIN 4
#define CXAV_CODE_MAX 1019

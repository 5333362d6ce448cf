#pragma once

#include "protocol/files/contents.h"

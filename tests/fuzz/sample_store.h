/* A real database in the scratch folder, with a little of everything for the device "chest". */
#pragma once

#include "storage/db.h"

/* 2023-11-14T22:13:20Z */
#define SAMPLE_START_US INT64_C(1700000000000000)
#define SAMPLE_DEVICE_ID 1

/* For writing. Its one alert is "feed-1". */
struct db *sample_store_open(void);

#include "core/findings.h"

const char *const finding_names[] = {
    [FINDING_AF] = "af",
    [FINDING_SINUS_BRADYCARDIA] = "sinus_bradycardia",
    [FINDING_SINUS_TACHYCARDIA] = "sinus_tachycardia",
    [FINDING_FIRST_DEGREE_AV_BLOCK] = "first_degree_av_block",
    [FINDING_RBBB] = "rbbb",
    [FINDING_LBBB] = "lbbb",
    [FINDING_UNREADABLE] = "unreadable",
};

#include "api/local_user.h"

#include <pwd.h>

struct identity local_user(uid_t uid)
{
    struct identity identity = {.role = ROLE_ADMIN};
    struct passwd entry, *found = NULL;
    char strings[1024];
    if (getpwuid_r(uid, &entry, strings, sizeof strings, &found) == 0 && found)
        text_format(identity.name, sizeof identity.name, "local:%s", found->pw_name);
    else
        text_format(identity.name, sizeof identity.name, "local:%u", (unsigned)uid);
    return identity;
}

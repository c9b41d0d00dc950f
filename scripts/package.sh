# shellcheck shell=bash
# The Debian package, built from a copy of the source with deploy/debian at its top.

PACKAGE=build/package

# package_time: prints when the source was last changed, in seconds since 1970.
package_time() {
    git log -1 --format=%ct 2>/dev/null || stat -c %Y meson.build
}

# The time is part of the version, so that a package of a later commit counts as an upgrade.
package_changelog() {
    local release time
    release=$(sed -n "s/^  version: '\(.*\)',$/\1/p" meson.build)
    time=$(package_time)
    cat <<END
pacegate ($release+$(date -u -d "@$time" +%Y%m%d.%H%M%S)) unstable; urgency=medium

  * Built from the source, whose history lists the changes.

 -- $(sed -n 's/^Maintainer: //p' deploy/debian/control)  $(date -u -R -d "@$time")
END
}

# Leaves build/pacegate_VERSION_ARCHITECTURE.deb, in place of any earlier one.
package_build() {
    local source=$PACKAGE/pacegate needs
    rm -rf "$PACKAGE" build/pacegate_*.deb
    mkdir -p "$source"
    tar -c --anchored --exclude={'./build*','./.*',./node_modules} . | tar -x -C "$source"
    cp -r deploy/debian "$source"
    package_changelog >"$source/debian/changelog"
    cp LICENSE "$source/debian/copyright"
    printf -v needs '%s, ' "${BUILD_PACKAGES[@]}"
    sed -i "s/@BUILD_PACKAGES@/${needs%, }/" "$source/debian/control"
    echo "Building the package; the log is $PACKAGE/log" >&2
    (cd "$source" && DEB_BUILD_OPTIONS="noautodbgsym ${DEB_BUILD_OPTIONS:-}" \
        dpkg-buildpackage --build=binary --no-sign) >"$PACKAGE/log" 2>&1 ||
        { tail -n 40 "$PACKAGE/log"; exit 1; }
    lintian --fail-on error,warning "$PACKAGE"/*.changes
    mv "$PACKAGE"/pacegate_*.deb build
    rm -r "$source"
    ls build/pacegate_*.deb
}

"""LibreOffice, as an independent writer and calculator of workbooks."""

import subprocess


def convert(paths, extension, folder):
    """Opens the files, calculating any formula that has no saved result, and saves them in another format."""
    profile = f"-env:UserInstallation=file://{folder}/profile"
    command = ["soffice", profile, "--headless", "--convert-to", extension, "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return [folder / f"{path.stem}.{extension}" for path in paths]

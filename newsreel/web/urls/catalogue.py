from django.urls import path

from newsreel.web.admin import site
from newsreel.web.admin.catalogue import manifests
from newsreel.web.pages import catalogue

urlpatterns = [
    path("admin/manifest/", site.admin_view(manifests.import_manifest), name="import-manifest"),
    path("recordings/<int:pk>/pbcore.xml", catalogue.pbcore, name="pbcore"),
    path("recordings/<int:pk>/iiif/manifest.json", catalogue.manifest, name="iiif-manifest"),
    path("recordings/<int:pk>/iiif/media.mp4", catalogue.manifest_media, name="iiif-media"),
    path("recordings/<int:pk>/iiif/captions.vtt", catalogue.manifest_captions, name="iiif-captions"),
    path("oai", catalogue.oai_pmh, name="oai-pmh"),
]
